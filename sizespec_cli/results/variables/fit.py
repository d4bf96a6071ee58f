"""A fit to time series: path | axes | units | meaning."""

TABLE = """
parameter | parameter | 1 | dotted key of a fitted parameter
parameters/value | parameter | as its key | best fit
parameters/low | parameter | as its key | lower end of the 95 % interval
parameters/high | parameter | as its key | upper end of the 95 % interval
parameters/median | parameter | as its key | median of the draws
parameters/given | parameter | as its key | value in the scenario
parameters/flags | parameter | 1 | what limits the estimate, as words separated by spaces
parameters/trades_with | parameter | 1 | the parameters that it trades off with, one to a line
parameters/prior | parameter | 1 | type of the prior
parameters/prior_median | parameter | as its key | median of the prior
parameters/prior_sd | parameter | as its key | standard deviation of the prior; of the logarithm, if it is in that
parameters/r_hat | parameter | 1 | rank-normalised split R-hat
parameters/effective_size | parameter | 1 | effective sample size, the least of the middle and the tails
posterior/draw | draw | 1 | draws in random order; approximate where the attribute samples is 0
posterior/value | draw parameter | as its key | value in the draw
chains/step | step | 1 | steps after the warm-up
chains/chain | chain | 1 | independent chains
chains/value | step chain parameter | as its key | value at the step
chains/log_posterior | step chain | 1 | log-posterior at the step, up to a constant
searches/search | search | 1 | searches for the best fit, from the scenario's values on
searches/log_posterior | search | 1 | log-posterior where it ended, up to a constant
searches/outcome | search | 1 | converged, unfinished, or joined an earlier search
data_series | data_series | 1 | one species in one table of data
fit/year | year | year | year of the observation
fit/observed | year data_series | g, fish or index | observation, if it was fitted or held out
fit/fitted | year data_series | g, fish or index | the model at the best fit, scaled to the data if they are an index
fit/low | year data_series | g, fish or index | lower end of the model's 95 % band
fit/high | year data_series | g, fish or index | upper end of the model's 95 % band
fit/data_low | year data_series | g, fish or index | lower end of the 95 % band for observations
fit/data_high | year data_series | g, fish or index | upper end of the 95 % band for observations
fit/residual | year data_series | 1 | ln(observed / fitted)
fit/forecast | year data_series | g, fish or index | forecast of an observation that was held out
stocks/year | year | year | year of the fitted history
stocks/ssb | year species | g{per} | spawning stock biomass at the start of the year, at the best fit
stocks/ssb_low | year species | g{per} | lower end of its 95 % band
stocks/ssb_high | year species | g{per} | upper end of its 95 % band
stocks/f | year species | 1/year | fishing mortality of the year, at the best fit
stocks/f_low | year species | 1/year | lower end of its 95 % band
stocks/f_high | year species | 1/year | upper end of its 95 % band
stocks/recruits | year species | by definition | recruits at the start of the year, at the best fit
stocks/recruits_low | year species | by definition | lower end of its 95 % band
stocks/recruits_high | year species | by definition | upper end of its 95 % band
stocks/year_class | year species | 1 | factor on the year's recruitment, at the best fit; 1 if it is not estimated
stocks/year_class_low | year species | 1 | lower end of its 95 % band
stocks/year_class_high | year species | 1 | upper end of its 95 % band
year_classes/sd | species | 1 | estimated standard deviation of the log factors on recruitment; nan if there are none
year_classes/autocorrelation | species | 1 | estimated correlation of one year's log factor with the next
year_class_draws/draw | draw | 1 | the draws of the group posterior
year_class_draws/year | year | year | year of the fitted history
year_class_draws/factor | draw year species | 1 | factor on the year's recruitment in the draw
last_data/year | species | year | last year in which data of the species were fitted
errors/data | data_series | 1 | name of the table of data
errors/species | data_series | 1 | species
errors/quantity | data_series | 1 | catch, ssb, biomass, recruits or f
errors/units | data_series | 1 | units in which the data were given
errors/count | data_series | 1 | fitted observations
errors/error | data_series | 1 | root mean square of the residuals
errors/ratio | data_series | 1 | geometric mean of observed / fitted
errors/sd | data_series | 1 | estimated standard deviation of the log errors
errors/autocorrelation | data_series | 1 | estimated correlation of one year's error with the next
errors/scale | data_series | 1 | an index over the model's value in g or fish
hold_out/count | data_series | 1 | observations held out
hold_out/forecast_error | data_series | 1 | root-mean-square log error of the forecast
hold_out/model_error | data_series | 1 | the same for the model alone, without the last fitted residual
hold_out/naive_error | data_series | 1 | the same for repeating the last fitted observation
hold_out/inside | data_series | 1 | share within the 95 % band for observations
rolling/horizon | horizon | year | years after a cut-off
rolling/count | horizon data_series | 1 | observations forecast, over all cut-offs
rolling/forecast_error | horizon data_series | 1 | root-mean-square log error of the forecast
rolling/naive_error | horizon data_series | 1 | the same for repeating the last fitted observation
rolling/autoregression_error | horizon data_series | 1 | the same for a first-order autoregression of the series alone
mohns_rho/ssb | species | 1 | mean relative excess of SSB in a cut-off's last year over that in the fit to all data
mohns_rho/f | species | 1 | the same for F
"""
