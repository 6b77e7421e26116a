# Evaluate code from a seed, with R's default generators, and put the user's stream back.
# `seed`: the user's seed, or `NULL` to use the stream as it is.
# `code`: evaluated lazily, once the seed is set.
with_seed <- function(seed, code) {
  if (is.null(seed)) {
    return(code)
  }
  seed <- check_number(seed, "seed", -.Machine$integer.max, .Machine$integer.max, whole = TRUE)
  global <- globalenv()
  stream <- global$.Random.seed
  kinds <- RNGkind()
  on.exit({
    # The "Rounding" sampler warns whenever it is chosen.
    suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    if (is.null(stream)) rm(".Random.seed", envir = global) else global[[".Random.seed"]] <- stream
  })
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}

# The generator's state, which then moves on.
take_stream <- function() {
  if (is.null(globalenv()$.Random.seed)) stats::runif(1)
  stream <- globalenv()$.Random.seed
  stats::runif(1)
  stream
}

# Evaluate code from a state of the generator, and leave the generator as it was.
with_stream <- function(stream, code) {
  if (is.null(stream)) return(code)
  with_seed(1, {
    global <- globalenv()
    global[[".Random.seed"]] <- stream
    code
  })
}

# Independent tasks, such as folds and splits, run under the user's future plan.

#' Apply a function to each task, as [lapply()] does, wherever the future plan says.
#'
#' Workers draw no random numbers: callers draw folds and subsamples first, so that one seed gives
#' one result under every plan.
#' @param tasks List or vector. Each element is the first argument of one call.
#' @param worker Function of the package, called as `worker(task, ..., control = control)`.
#' @param ... Plain data for `worker`.
#' @param control A `solver_control`. Parallel workers get it with one thread each.
#' @param label String naming the tasks in the progress report, or `NULL` for no report.
#' @param parts Whole number. If above 0, `worker` also gets a function `report`, and calls it that
#'   many times as it goes.
#' @importFrom progressr progressor
#' @noRd
map_tasks <- function(tasks, worker, ..., control, label = NULL, parts = 0) {
  run <- function() {
    # Imported, so that progressr sets its options when the package loads and not during a fit.
    step <- if (!is.null(label)) progressor(length(tasks) * max(parts, 1), message = label)
    if (is_sequential()) {
      return(lapply(tasks, run_task, worker, step, parts, ..., control = control))
    }
    control$threads <- 1
    count <- min(length(tasks), future::nbrOfWorkers())
    chunks <- unname(split(seq_along(tasks), ceiling(seq_along(tasks) * count / length(tasks))))
    chunks <- lapply(chunks, function(chunk) {
      list(tasks[chunk], run_task, worker, step, parts, ..., control = control)
    })
    do.call(c, c(list(list()), run_chunks(chunks, lapply)))
  }
  if (!is.null(label) && needs_progress_display()) progressr::with_progress(run()) else run()
}

# Whether the future plan keeps all tasks in this process.
is_sequential <- function() {
  inherits(future::plan(), "sequential")
}

# Run one task and report it as done.
# `...`: further arguments for `worker`.
run_task <- function(task, worker, step, parts, ...) {
  report <- function() if (!is.null(step)) step()
  if (parts > 0) return(worker(task, ..., report = report))
  result <- worker(task, ...)
  report()
  result
}

# Whether someone is watching and nothing displays progress for them yet.
needs_progress_display <- function() {
  is_display <- function(frame) identical(sys.function(frame), progressr::with_progress)
  interactive() && !progressr::handlers(global = NA) &&
    !any(vapply(seq_len(sys.nframe()), is_display, logical(1)))
}

# Call a function with another that it calls as it goes, to show that a long fit is alive.
# `wanted`: if not, or if nothing is listening, it gets `NULL`.
with_ticks <- function(wanted, run) {
  if (!wanted || !isTRUE(getOption("progressr.enable", interactive()))) return(run(NULL))
  ticking <- function() {
    step <- progressor(100, message = "Fitting")
    frame <- environment()
    # The number of steps is not known, so each takes a share of what is left.
    run(function() {
      before <- frame$done %||% 0
      assign("done", before + (99 - before) / 25, frame)
      step(amount = floor(frame$done) - floor(before))
    })
  }
  if (needs_progress_display()) progressr::with_progress(ticking()) else ticking()
}
