policies <- read.csv("policies.csv")
fit <- glm(claims ~ fuel + age + offset(log(exposure)), poisson, policies)
