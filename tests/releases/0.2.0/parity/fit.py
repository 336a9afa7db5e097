from workbench import r

policies = r.read_csv("policies.csv")
fit = r.glm("claims ~ fuel + age + offset(log(exposure))", r.poisson(), policies)
