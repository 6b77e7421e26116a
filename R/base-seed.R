#' Evaluate code from a seed and put R's random stream back afterwards.
#' @param seed Any object. The user's seed, or `NULL` to use the stream as it is.
#' @param code Expression. Evaluated lazily, once the seed is set.
#' @noRd
with_seed <- function(seed, code) {
  if (is.null(seed)) {
    return(code)
  }
  seed <- check_number(seed, "seed", -.Machine$integer.max, .Machine$integer.max, whole = TRUE)
  global <- globalenv()
  stream <- global$.Random.seed
  on.exit({
    if (is.null(stream)) rm(".Random.seed", envir = global) else global[[".Random.seed"]] <- stream
  })
  set.seed(seed)
  code
}
