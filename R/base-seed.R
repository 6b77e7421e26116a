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
