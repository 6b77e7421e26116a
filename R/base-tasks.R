# Independent tasks, such as folds and splits: their random numbers, workers and progress.

# Evaluate code from a seed, with R's default generators, and put the user's stream back. A seed of
# `NULL` uses the stream as it is.
with_seed <- function(seed, code) {
  if (is.null(seed)) return(code)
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

# Call `worker(task, ..., control = control)` for each task, as lapply() does, wherever the future
# plan says. The `worker` is a function of the package, and `...` plain data. It draws no random
# numbers: callers draw folds and subsamples first, so that a seed gives one result in every plan.
# `label`: what the progress report calls the tasks, or `NULL` for no report.
# `parts`: if above 0, `worker` also gets a function `report`, and calls it that many times.
#' @importFrom progressr progressor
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
  if (is.null(label)) run() else with_display(run)
}

# Whether the future plan keeps all tasks in this process.
is_sequential <- function() {
  inherits(future::plan(), "sequential")
}

# Run one task and report it as done.
run_task <- function(task, worker, step, parts, ...) {
  report <- function() if (!is.null(step)) step()
  if (parts > 0) return(worker(task, ..., report = report))
  result <- worker(task, ...)
  report()
  result
}

# Call a function with a progress bar, if someone is watching and nothing shows them one yet.
with_display <- function(run) {
  is_display <- function(frame) identical(sys.function(frame), progressr::with_progress)
  is_needed <- interactive() && !progressr::handlers(global = NA) &&
    !any(vapply(seq_len(sys.nframe()), is_display, NA))
  if (is_needed) progressr::with_progress(run()) else run()
}

# Call a function with another that it calls as it goes, to show that a long fit is alive.
# `wanted`: if not, or if nothing is listening, it gets `NULL`.
with_ticks <- function(wanted, run) {
  if (!wanted || !isTRUE(getOption("progressr.enable", interactive()))) return(run(NULL))
  with_display(function() {
    step <- progressor(100, message = "Fitting")
    frame <- environment()
    # The number of steps is not known, so each takes a share of what is left.
    run(function() {
      before <- frame$done %||% 0
      assign("done", before + (99 - before) / 25, frame)
      step(amount = floor(frame$done) - floor(before))
    })
  })
}
