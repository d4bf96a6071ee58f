# Whole jobs in an installed mizer, on a community's tables: 100 years at an effort of 1.
#   Rscript jobs.R FOLDER SMALLEST_RESOURCE FILE.rds     builds, projects and saves, as a user's script would
#   Rscript jobs.R FOLDER SMALLEST_RESOURCE              prints the seconds of project() and of a steady state,
#                                                        and then the last biomasses
suppressMessages(library(mizer))
if (getRversion() < "4.4") `%||%` <- function(x, y) if (is.null(x)) y else x # mizer expects R to have it.
arguments <- commandArgs(trailingOnly = TRUE)
quietly <- function(code) suppressWarnings(suppressMessages(code))
fastest <- function(job) min(replicate(3, system.time(job())[["elapsed"]]))

params <- quietly(newMultispeciesParams(
    read.csv(file.path(arguments[1], "species.csv")),
    as.matrix(read.csv(file.path(arguments[1], "interaction.csv"), row.names = 1)),
    min_w_pp = as.numeric(arguments[2]), initial_effort = 1
))
projected <- function() quietly(project(params, t_max = 100, progress_bar = FALSE))
run <- projected()
if (length(arguments) > 2) {
    saveRDS(run, arguments[3])
} else {
    steady <- function() quietly(findSteadyState(params, progress_bar = FALSE))
    cat(sprintf("%.12g", c(fastest(projected), fastest(steady), tail(getBiomass(run), 1))), "\n")
}
