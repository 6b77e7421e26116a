# Reading the data sets that bench/make-data.R builds.

# The first argument of a benchmark, which must be a folder that holds data/.
data_folder <- function(folder = commandArgs(trailingOnly = TRUE)[1]) {
  if (is.na(folder) || !dir.exists(file.path(folder, "data"))) {
    stop("Give the folder that `Rscript bench/make-data.R FOLDER` has filled.", call. = FALSE)
  }
  folder
}

set_path <- function(folder, name) {
  file.path(folder, "data", paste0(name, ".rds"))
}

# Signals `absent_set` if the folder lacks the set, which if_present() turns into a message.
read_set <- function(folder, name) {
  if (!file.exists(set_path(folder, name))) {
    stop(errorCondition(paste(set_path(folder, name), "is absent."), class = "absent_set"))
  }
  readRDS(set_path(folder, name))
}

# The value of `code`, or NULL with a message if it reads a set that is absent.
if_present <- function(code) {
  tryCatch(code, absent_set = function(absent) message("Skipped: ", conditionMessage(absent)))
}

# Like sapply(names, read, ..., simplify = FALSE), without those for which a set is absent.
each_present <- function(names, read, ...) {
  Filter(Negate(is.null), sapply(names, \(name) if_present(read(name, ...)), simplify = FALSE))
}
