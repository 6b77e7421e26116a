# The parts whose slopes differ between levels or regions.

# A map's slopes vary on this many of its coarsest scales. Finer ones predicted no better.
local_scales <- 3

# Slopes for each level, and for the regions of the coarser scales.
# `varying`: the features that may have local slopes.
local_parts <- function(groups, regions, varying, basis) {
  if (length(varying) == 0) return(list())
  groups <- Filter(function(part) part$role != "units", groups)
  regions <- utils::head(Filter(function(part) is.null(part$apart), regions), local_scales)
  # Strong effects have the levels, and the coarsest regions.
  open <- length(groups) + min(length(regions), 1)
  Map(function(part, k) {
    part[c("role", "slopes", "is_open")] <- list("local", varying, k <= open)
    if (k <= length(groups) && basis$intercept) part$is_centred <- TRUE
    part
  }, c(groups, regions), seq_along(c(groups, regions)))
}

# Fit local parts into some columns. One that is too large keeps the features that clearly vary.
affordable_parts <- function(local, room, training, basis) {
  for (k in seq_along(local)) {
    part <- local[[k]]
    most <- room %/% ncol(part$shares)
    if (most < length(part$slopes)) {
      clear <- if (most > 0 && part$is_open) clearly_varying(part, training, basis)
      # The screen has chosen among all, so each keeps the odds that it had among all.
      part[c("candidates", "prior")] <- list(part_sizes(list(part)), "few")
      part$slopes <- intersect(part$slopes, utils::head(clear, most))
    }
    room <- room - length(part$slopes) * ncol(part$shares)
    local[[k]] <- part
  }
  Filter(function(part) length(part$slopes) > 0, local)
}

# The features whose plain slopes differ between a part's members by more than chance gives any one
# of them, clearest first.
# `part`: a part.
clearly_varying <- function(part, training, basis) {
  shares <- part$shares
  alone <- list(response = training$response, intercept = TRUE)
  score <- loss_slopes(alone$response, null_eta(alone))$score
  sums <- function(weights, x) as.matrix(Matrix::crossprod(shares * weights, x))
  sizes <- Matrix::colSums(shares)
  x <- training$x[, part$slopes, drop = FALSE]
  means <- sums(1, x) / sizes
  score <- score / typical_size(score)
  totals <- sums(score, x) - means * Matrix::colSums(shares * score)
  squares <- pmax(sums(1, x^2) - sizes * means^2, 1e-300)
  noise <- as.vector(sums(score, score) - Matrix::colSums(shares * score)^2 / sizes) / sizes + 1e-8
  contrast <- colSums(totals^2 / squares / noise) -
    colSums(totals / noise)^2 / colSums(squares / noise)
  p <- stats::pchisq(contrast, ncol(shares) - 1, lower.tail = FALSE)
  part$slopes[order(-contrast)][seq_len(sum(p < 1 / max(length(p), 20)))]
}

# Slopes whose variation is taken as noise: those of the covariates, and of the features outside
# `vary`. A feature that moves with one of them would otherwise be found to vary in its place.
rival_parts <- function(groups, regions, varying, basis) {
  if (length(varying) == 0) return(list())
  parts <- c(Filter(function(part) part$role != "units", groups), utils::head(regions, 1))
  rivals <- Filter(length, list(basis$fixed, setdiff(basis$features, varying)))
  unlist(recursive = FALSE, lapply(rivals, function(slopes) {
    lapply(parts, function(part) {
      list(role = "rival", shares = part$shares, slopes = slopes, is_centred = is.null(part$knots))
    })
  }))
}
