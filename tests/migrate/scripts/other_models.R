library(pscl)
library(fitdistrplus)
library(actuar)
library(glmnet)
policies <- read.csv("policies.csv")
inflated <- zeroinfl(claims ~ log(age) + fuel + offset(log(exposure)) | 1, data = policies) #> whole inflated
flat <- zeroinfl(claims ~ log(age) + fuel | 1, policies, offset = log(exposure), dist = "negbin") #> whole flat
crossed <- hurdle(claims ~ fuel | fuel + age, data = policies, offset = log(exposure)) #> whole crossed
summary(flat)
vuong(inflated, crossed)
sizes <- policies$loss[policies$loss > 0] / 1000
gamma <- fitdist(sizes, "gamma") #> whole gamma
heavy <- fitdist(sizes, "llogis") #> whole heavy
gofstat(list(gamma, heavy))
levllogis(c(1, 5), heavy$estimate[["shape"]], scale = heavy$estimate[["scale"]])
x <- model.matrix(~ age + fuel + factor(region), policies)[, -1]
set.seed(1)
lasso <- cv.glmnet(x, policies$claims, family = "poisson", offset = log(policies$exposure), nfolds = 3) #> whole lasso
ridge <- glmnet(x, policies$loss, alpha = 0) #> whole ridge
coef(lasso, s = "lambda.min")
policies$expected <- predict(crossed, policies)
write.csv(aggregate(expected ~ fuel, policies, sum), "expected.csv")
