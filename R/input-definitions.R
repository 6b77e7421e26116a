# A fit holds no environment, yet its formulas may use the user's functions and constants.
# These are copied into plain lists at training and rebuilt at prediction.

# The name of the function that an expression calls, or `""`.
# `expression`: language object or constant.
call_name <- function(expression) {
  if (is.call(expression) && is.name(expression[[1]])) as.character(expression[[1]]) else ""
}

# The names that an expression looks up.
# `expression`: language object or constant.
# `functions`: whether to list the functions that it calls instead of its variables.
free_names <- function(expression, functions = FALSE) {
  if (is.name(expression) && !functions) return(as.character(expression))
  if (!is.call(expression) && !is.pairlist(expression)) return(character())
  head <- call_name(expression)
  parts <- if (head == "") as.list(expression) else as.list(expression)[-1]
  parts <- switch(head, `::` = , `:::` = list(), `$` = , `@` = parts[1], parts)
  found <- as.character(c(if (functions) head, unlist(lapply(parts, free_names, functions))))
  unique(found[!found %in% c("", if (head == "function") names(expression[[2]]))])
}

# The names that an expression assigns to before it reads them.
# `expression`: language object or constant.
local_names <- function(expression) {
  head <- call_name(expression)
  if (head == "{") return(unlist(lapply(as.list(expression)[-1], local_names)))
  if (!head %in% c("<-", "=", "for") || !is.name(expression[[2]])) return(character())
  setdiff(as.character(expression[[2]]), free_names(expression[[3]]))
}

# Copy what an expression needs from the user's environment.
# `known`: variables that come from elsewhere.
# `open`: list of the functions that are being copied, which ends recursion.
# Returns a named list. Each entry has a `value`, a `package`, or `code` and what that `needs`.
freeze_definitions <- function(expression, known, env, open = list()) {
  variables <- setdiff(free_names(expression), known)
  calls <- free_names(expression, functions = TRUE)
  found <- c(
    mget(variables, env, ifnotfound = list(NULL), inherits = TRUE),
    mget(calls, env, "function", ifnotfound = list(NULL), inherits = TRUE)
  )
  frozen <- Map(freeze_definition, found, names(found), MoreArgs = list(open = open))
  frozen[lengths(frozen) > 0]
}

# Copy one value or function. `NULL` leaves it to be looked up at prediction.
# `open`: list of the functions that are being copied.
freeze_definition <- function(value, name, open) {
  if (!is.function(value)) return(if (!is.null(value) && is_plain_data(value)) list(value = value))
  home <- environment(value) %||% .BaseNamespaceEnv
  if (isNamespace(home)) {
    own_name <- Find(function(own) identical(home[[own]], value), c(name, names(home)))
    if (identical(own_name, name) && isBaseNamespace(home)) return(NULL)
    if (!is.null(own_name)) return(list(package = unname(getNamespaceName(home)), name = own_name))
  }
  if (any(vapply(open, identical, NA, value))) return(NULL)
  exact <- c("keepInteger", "keepNA", "niceNames", "showAttributes", "digits17")
  code <- str2lang(deparse1(value, "\n", control = exact))
  needs <- freeze_definitions(code, local_names(body(value)), home, c(open, value))
  list(code = code, needs = needs)
}

# Whether a value is free of environments, functions and pointers.
is_plain_data <- function(value) {
  if (!is.atomic(value) && !is.list(value) && !is.null(value)) return(FALSE)
  all(vapply(c(if (is.list(value)) unclass(value), attributes(value)), is_plain_data, NA))
}

# Rebuild an environment from copied definitions.
# `parent`: where to look for everything else.
thaw_definitions <- function(definitions, parent = globalenv()) {
  # A function and a variable may share a name, so each sort has its own environment.
  functions <- new.env(parent = parent)
  values <- new.env(parent = functions)
  for (k in seq_along(definitions)) {
    entry <- definitions[[k]]
    name <- names(definitions)[k]
    if (!is.null(entry$package)) {
      check_installed(entry$package, sprintf("for %s() in the formula", name))
      functions[[name]] <- asNamespace(entry$package)[[entry$name]]
    } else if (!is.null(entry$code)) {
      functions[[name]] <- eval(entry$code, thaw_definitions(entry$needs, functions))
    } else {
      values[[name]] <- entry$value
    }
  }
  values
}
