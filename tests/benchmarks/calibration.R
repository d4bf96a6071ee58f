# The loop by which a mizer model is matched to biomasses and growth, until all are within 0.1 %.
#   Rscript calibration.R FOLDER SMALLEST_RESOURCE      prints its seconds, its rounds and its largest error
suppressMessages(library(mizer))
if (getRversion() < "4.4") `%||%` <- function(x, y) if (is.null(x)) y else x # mizer expects R to have it.
arguments <- commandArgs(trailingOnly = TRUE)
quietly <- function(code) suppressWarnings(suppressMessages(code))
table <- function(name, ...) read.csv(file.path(arguments[1], name), ...)

observed <- table("observed.csv")
params <- quietly(newMultispeciesParams(
    cbind(table("species.csv"), observed[-1]), as.matrix(table("interaction.csv", row.names = 1)),
    min_w_pp = as.numeric(arguments[2]), initial_effort = 0.3
))
error <- function(params) {
    max(abs(c(getBiomass(params) / observed$biomass_observed, age_mat(params) / observed$age_mat) - 1))
}
at_rest <- function(params) quietly(tuneSteadyState(params, progress_bar = FALSE))
rounds <- 0
spent <- system.time({
    params <- at_rest(params)
    while (error(params) > 1e-3 && rounds < 60) {
        params <- at_rest(quietly(matchGrowth(matchBiomasses(params))))
        rounds <- rounds + 1
    }
})
cat(sprintf("%.6g", c(spent[["elapsed"]], rounds, error(params))), "\n")
