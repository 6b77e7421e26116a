# Time and memory of one piece of work.

# A field of /proc/self/status in megabytes, or NA where there is no such file.
memory_status <- function(field) {
  if (!file.exists("/proc/self/status")) {
    return(NA)
  }
  line <- grep(paste0("^", field, ":"), readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("\\D", "", line)) * 1024 / 1e6
}

# Takes up the memory that the process has freed but still holds, where new work would hide.
fill_spare_memory <- function() {
  gc()
  ballast <- list()
  start <- memory_status("VmRSS")
  while (isTRUE(memory_status("VmRSS") < start + 4)) ballast <- c(ballast, list(raw(2^18)))
  ballast
}

# Runs `work` for about a second, and at least once. Returns its value, the median seconds, and the
# megabytes by which the first run raised the process's memory at its peak.
measure <- function(work) {
  ballast <- fill_spare_memory()
  if (file.access("/proc/self/clear_refs", 2) == 0) cat("5", file = "/proc/self/clear_refs")
  before <- memory_status("VmRSS")
  seconds <- numeric()
  while (sum(seconds) < 1 && length(seconds) < 51) {
    start <- Sys.time()
    value <- work()
    seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
    if (length(seconds) == 1) {
      megabytes <- memory_status("VmHWM") - before
      rm(ballast)
    }
  }
  list(value = value, seconds = median(seconds), megabytes = megabytes)
}

print_table <- function(title, table) {
  cat("\n", title, "\n", sep = "")
  print(format(table, digits = 3), row.names = FALSE, width = 200)
  invisible(table)
}
