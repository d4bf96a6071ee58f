# One yield curve in an installed mizer, with its defaults, on a community's tables.
#   Rscript advice.R FOLDER SMALLEST_RESOURCE EFFORT SPECIES    prints its seconds, and the highest yield it found
suppressMessages(library(mizer))
if (getRversion() < "4.4") `%||%` <- function(x, y) if (is.null(x)) y else x # mizer expects R to have it.
arguments <- commandArgs(trailingOnly = TRUE)
quietly <- function(code) suppressWarnings(suppressMessages(code))

params <- quietly(newMultispeciesParams(
    read.csv(file.path(arguments[1], "species.csv")),
    as.matrix(read.csv(file.path(arguments[1], "interaction.csv"), row.names = 1)),
    min_w_pp = as.numeric(arguments[2]), initial_effort = as.numeric(arguments[3])
))
# It starts from its steady state, and finding that is not counted.
params <- quietly(finalParams(project(params, t_max = 100, progress_bar = FALSE)))
taken <- system.time(curve <- quietly(plotYieldVsF(params, arguments[4], return_data = TRUE)))
cat(sprintf("%.12g", c(taken[["user.self"]] + taken[["sys.self"]], max(curve[[2]]))), "\n")
