# Large matrices travel to a worker once. Tasks refer to them by number, and the worker keeps them
# until the outermost with_exports() ends, since tuning returns to the same folds many times.

# Smaller objects are not worth the bookkeeping.
least_export_bytes <- 1e5

# In the user's process: the `objects` in use, their `scope`, and what was `sent` with each chunk of
# tasks. On a worker: the objects it has `kept`, and their `owner`, which is such a scope.
exports <- new.env()

# Evaluate code whose tasks may share large objects.
with_exports <- function(code) {
  if (!is.null(exports$scope)) return(code)
  exports$scope <- c(Sys.getpid(), as.double(Sys.time()))
  on.exit(rm(list = intersect(c("scope", "objects", "sent"), names(exports)), envir = exports))
  result <- code
  if (length(exports$objects) > 0) on_workers(seq_along(exports$sent), forget_exports)
  result
}

# Call a function for each chunk, each in a future of its own.
on_workers <- function(chunks, run) {
  # The limit guards against objects that are captured by accident. These are the user's data.
  limit <- options(future.globals.maxSize = Inf)
  on.exit(options(limit))
  future.apply::future_lapply(
    chunks, run,
    future.globals = FALSE, future.packages = "localizedlasso", future.seed = NULL,
    future.scheduling = Inf
  )
}

# Run `do.call(run, arguments)` on the workers, for each list of arguments in `chunks`.
run_chunks <- function(chunks, run) {
  pack <- function(arguments, held) {
    used <- new.env()
    parcel <- list(run = run, arguments = number_exports(arguments, used), scope = exports$scope)
    parcel$needs <- unique(used$numbers)
    parcel$numbers <- setdiff(parcel$needs, held)
    c(parcel, list(objects = exports$objects[parcel$numbers]))
  }
  with_exports({
    held <- as.list(exports$sent)[seq_along(chunks)]
    parcels <- Map(pack, chunks, held)
    results <- on_workers(parcels, open_parcel)
    exports$sent[seq_along(chunks)] <- Map(union, held, lapply(parcels, `[[`, "needs"))
    # Some plans start a new worker each time.
    lost <- lengths(results) == 0
    if (any(lost)) results[lost] <- on_workers(lapply(chunks[lost], pack, NULL), open_parcel)
    lapply(results, `[[`, 1)
  })
}

# Put numbers in place of the large objects in nested lists, and add them to `used$numbers`.
number_exports <- function(value, used) {
  if (is_plain_list(value)) return(replace(value, TRUE, lapply(value, number_exports, used)))
  if (!is.matrix(value) && !isS4(value) || utils::object.size(value) < least_export_bytes) {
    return(value)
  }
  number <- Position(function(known) identical(known, value), exports$objects)
  if (is.na(number)) {
    exports$objects <- c(exports$objects, list(value))
    number <- length(exports$objects)
  }
  used$numbers <- c(used$numbers, number)
  structure(number, class = "numbered_export")
}

# Whether an object is a list with entries and without a class, or a view.
is_plain_list <- function(value) {
  is_view(value) || typeof(value) == "list" && !is.object(value) && length(value) > 0
}

# On a worker, keep a parcel's objects and do its work.
# Returns a list of the result, or an empty one if an object is not here.
open_parcel <- function(parcel) {
  if (!identical(exports$owner, parcel$scope)) forget_exports()
  exports$owner <- parcel$scope
  exports$kept[parcel$numbers] <- parcel$objects
  kept <- exports$kept
  if (any(lengths(kept[parcel$needs]) == 0)) return(list())
  restore <- function(value) {
    if (inherits(value, "numbered_export")) return(kept[[value]])
    if (is_plain_list(value)) replace(value, TRUE, lapply(value, restore)) else value
  }
  list(do.call(parcel$run, restore(parcel$arguments), quote = TRUE))
}

# On a worker, free what it has kept.
forget_exports <- function(...) {
  exports$kept <- list()
  NULL
}
