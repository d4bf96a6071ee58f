# Times an installed mizer. Each line printed is: classes, dt, seconds to set up, seconds to run, last biomasses.
#   Rscript peer.R anchovy
#   Rscript peer.R FOLDER SMALLEST_RESOURCE SCHEME CLASSES DT...
suppressMessages(library(mizer))
if (getRversion() < "4.4") `%||%` <- function(x, y) if (is.null(x)) y else x # mizer expects R to have it.
arguments <- commandArgs(trailingOnly = TRUE)
now <- function() proc.time()[["elapsed"]]
quietly <- function(code) suppressWarnings(suppressMessages(code))
report <- function(...) cat(sprintf("%.12g", c(...)), "\n")

# Logistic plankton with immigration, stepped as sizespec steps it.
plankton <- function(params, n_pp, rates, dt, resource_rate, resource_capacity, ...) {
    births <- resource_rate * n_pp
    loss <- births / (resource_capacity + 1e-300) + rates$resource_mort + 1e-100
    n_pp * exp(-loss * dt) - (births + resource_capacity) / loss * expm1(-loss * dt)
}

anchovy <- function() {
    began <- now()
    top <- 3e-4 * exp(12.4)
    fish <- data.frame(
        species = "anchovy", w_min = 3e-4, w_mat = 10, w_mat25 = 10 * 3^(-1 / 15), w_inf = 66.5, w_max = top,
        pred_kernel_type = "box", ppmr_min = 100, ppmr_max = 30000, gamma = 750 / log(300), q = 0.85,
        h = Inf, ks = 0, alpha = 0.1, erepro = 0.2, n = 0.85, m = 1.05
    )
    params <- quietly(newMultispeciesParams(
        fish, no_w = 125, min_w = 3e-4, min_w_pp = 1e-10, kappa = 0.1, lambda = 2, n = 0.85, w_pp_cutoff = 0.1,
        RDD = "noRDD", resource_dynamics = "plankton"
    ))
    w <- w(params)
    ext_mort(params)[] <- 21 / (1 + (w / 0.03)^5) + (pmin(w, 0.5) / 3e-4)^-0.25 * pmax(w / 0.5, 1)
    initialN(params)[] <- 0.001 * w^-1.8 * (w <= 66.5)
    ready <- now()
    first <- project(params, t_max = 10, dt = 0.001, progress_bar = FALSE)
    initialN(params) <- 1e-7 * finalN(first)
    initialNResource(params) <- finalNResource(first)
    second <- project(params, t_max = 30, dt = 0.001, progress_bar = FALSE)
    report(125, 0.001, ready - began, now() - ready, tail(getBiomass(second), 1))
}

community <- function(folder, smallest, scheme, classes, steps) {
    began <- now()
    params <- quietly(newMultispeciesParams(
        read.csv(file.path(folder, "species.csv")),
        as.matrix(read.csv(file.path(folder, "interaction.csv"), row.names = 1)),
        no_w = classes, min_w_pp = smallest, second_order_w = scheme == "second-order"
    ))
    setup <- now() - began
    for (dt in steps) {
        began <- now()
        run <- try(quietly(project(params, effort = 1, t_max = 100, dt = dt, progress_bar = FALSE)), silent = TRUE)
        if (!inherits(run, "try-error")) report(classes, dt, setup, now() - began, tail(getBiomass(run), 1))
    }
}

if (arguments[1] == "anchovy") {
    anchovy()
} else {
    numbers <- as.numeric(arguments[-c(1, 3)])
    community(arguments[1], numbers[1], arguments[3], numbers[2], numbers[-(1:2)])
}
