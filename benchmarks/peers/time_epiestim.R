# Time EpiEstim. It does a smaller job than the filters: Rt over weekly windows in closed form, with
# no hidden infections, particles or likelihood.
#
#     Rscript time_epiestim.R FILE [--days N]

Sys.setenv(TZ = "UTC") # or R asks systemd for the time zone, and warns where there is none
suppressPackageStartupMessages(library(EpiEstim))

arguments <- commandArgs(trailingOnly = TRUE)
if (!(length(arguments) == 1 || (length(arguments) == 3 && arguments[2] == "--days"))) {
  stop("usage: Rscript time_epiestim.R FILE [--days N]")
}
cases <- read.csv(arguments[1])$cases
days <- if (length(arguments) == 3) as.integer(arguments[3]) else length(cases) - 1
if (is.na(days) || days < 8 || days >= length(cases)) {
  stop("--days must be between 8 and ", length(cases) - 1)
}
cases <- cases[1:(days + 1)]

# The model's generation time is geometric, with a daily chance of removal of 0.2.
config <- make_config(mean_si = 1 / 0.2, std_si = sqrt(1 - 0.2) / 0.2)
estimate <- function() suppressMessages(estimate_R(cases, method = "parametric_si", config = config))

invisible(estimate()) # loads and compiles what it needs
start <- Sys.time()
invisible(estimate())
seconds <- as.numeric(Sys.time() - start, units = "secs")

cat(sprintf(
  '{"seconds": %.6f, "days": %d, "particles": null, "log_likelihood": null, "version": "%s"}\n',
  seconds, days, as.character(packageVersion("EpiEstim"))
))
