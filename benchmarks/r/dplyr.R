# Prints the seconds of each job, as the shortest of three runs.
suppressMessages(library(dplyr))
book <- as_tibble(data.table::fread(commandArgs(TRUE)[1]))
rates <- count(book, broker)
jobs <- list(
  function() book %>% group_by(broker) %>% summarise(k = n(), rate = sum(loss) / sum(exposure), mean = mean(loss)),
  function() book %>% group_by(broker) %>% mutate(share = loss / sum(loss), last = lag(loss), total = cumsum(loss)),
  function() book %>% group_by(broker) %>% filter(loss == max(loss)),
  function() book %>% group_by(broker) %>% slice_max(loss, n = 2),
  function() book %>% group_by(broker) %>% summarise(top = IQR(loss)),
  function() book %>% left_join(rates, by = "broker"),
  function() book %>% arrange(broker, desc(loss))
)
for (job in jobs) cat(min(replicate(3, system.time(job())[["elapsed"]])), "\n")
