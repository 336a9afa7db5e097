library(pscl)
policies <- read.csv("policies.csv")
inflated <- zeroinfl(claims ~ log(age) + fuel + offset(log(exposure)) | 1, data = policies) #> whole inflated
crossed <- hurdle(claims ~ fuel | fuel + age, data = policies, offset = log(exposure)) #> whole crossed
summary(inflated)
vuong(inflated, crossed)
policies$expected <- predict(crossed, policies)
write.csv(aggregate(expected ~ fuel, policies, sum), "expected.csv")
