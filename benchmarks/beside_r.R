# The R half of beside_r.py. Its last line of output is JSON, with times in CPU seconds.
arguments <- commandArgs(trailingOnly = TRUE)
pools <- read.csv(arguments[2])
model <- as.formula(paste(arguments[3], "+ offset(log(NumInPool))"))
cpu <- function(work) sum(system.time(work)[-3])

with_lme4 <- function() {
  suppressMessages(library(lme4))
  # glmer's own start fails with this link, so it is given a good one, and its faster optimiser.
  start <- list(fixef = coef(glm(nobars(model), binomial("cloglog"), pools)), theta = c(0.5, 0.5, 0, 0.1))
  control <- glmerControl(optimizer = "bobyqa", nAGQ0initStep = FALSE)
  seconds <- cpu(fit <- glmer(model, pools, binomial("cloglog"), control = control, start = start))
  list(fitting = seconds, loglik = as.numeric(logLik(fit)), year = fixef(fit)[["Year"]])
}

with_brms <- function() {
  suppressMessages(library(brms))
  if (system.file("include", package = "BH") == "") rstan::rstan_options(boost_lib = "/usr/include")
  priors <- set_prior("student_t(6, 0, 1.5)", class = "b") + set_prior("student_t(3, 0, 2.5)", class = "Intercept")
  compiling <- cpu(empty <- brm(model, pools, bernoulli("cloglog"), prior = priors, chains = 0))
  start <- function() list(Intercept = -4, b = rep(0, 3), sd_1 = array(0.3), sd_2 = c(0.3, 0.1))
  sampling <- cpu(fit <- update(empty, chains = 4, warmup = 500, iter = 1500, cores = 1, seed = 1, init = start,
                                recompile = FALSE, refresh = 0))
  rows <- posterior::summarise_draws(as_draws_array(fit, variable = "^(b|sd|cor)_", regex = TRUE))
  list(starting = compiling, sampling = sampling, ess = as.numeric(min(rows$ess_bulk)),
       r_hat = as.numeric(max(rows$rhat)), year = fixef(fit)["Year", "Estimate"])
}

cat("\n", jsonlite::toJSON(get(paste0("with_", arguments[1]))(), auto_unbox = TRUE, digits = NA), "\n", sep = "")
