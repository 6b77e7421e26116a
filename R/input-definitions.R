# A fit holds no environment, yet its formulas may use the user's functions and constants.
# These are copied into plain lists at training and rebuilt at prediction.

#' The name of the function that an expression calls, or `""`.
#' @param expression Language object or constant.
#' @noRd
call_name <- function(expression) {
  if (is.call(expression) && is.name(expression[[1]])) as.character(expression[[1]]) else ""
}

#' The names that an expression looks up.
#' @param expression Language object or constant.
#' @param functions Flag. Whether to list the functions that it calls instead of its variables.
#' @noRd
free_names <- function(expression, functions = FALSE) {
  if (is.name(expression) && !functions) return(as.character(expression))
  if (!is.call(expression) && !is.pairlist(expression)) return(character())
  head <- call_name(expression)
  parts <- if (head == "") as.list(expression) else as.list(expression)[-1]
  parts <- switch(head, `::` = , `:::` = list(), `$` = , `@` = parts[1], parts)
  found <- as.character(c(if (functions) head, unlist(lapply(parts, free_names, functions))))
  unique(found[!found %in% c("", if (head == "function") names(expression[[2]]))])
}

#' The names that an expression assigns to before it reads them.
#' @param expression Language object or constant.
#' @noRd
local_names <- function(expression) {
  head <- call_name(expression)
  if (head == "{") return(unlist(lapply(as.list(expression)[-1], local_names)))
  if (!head %in% c("<-", "=", "for") || !is.name(expression[[2]])) return(character())
  setdiff(as.character(expression[[2]]), free_names(expression[[3]]))
}

#' Copy what an expression needs from the user's environment.
#' @param expression Language object.
#' @param known Character vector. Variables that come from elsewhere.
#' @param env Environment.
#' @param open List of the functions that are being copied, which ends recursion.
#' @return A named list. Each entry has a `value`, a `package`, or `code` and what that `needs`.
#' @noRd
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

#' Copy one value or function. `NULL` leaves it to be looked up at prediction.
#' @param value Any object.
#' @param name String. The name that it goes by.
#' @param open List of the functions that are being copied.
#' @noRd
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

#' Whether a value is free of environments, functions and pointers.
#' @param value Any object.
#' @noRd
is_plain_data <- function(value) {
  if (!is.atomic(value) && !is.list(value) && !is.null(value)) return(FALSE)
  all(vapply(c(if (is.list(value)) unclass(value), attributes(value)), is_plain_data, NA))
}

#' Rebuild an environment from copied definitions.
#' @param definitions List from [freeze_definitions()].
#' @param parent Environment. Where to look for everything else.
#' @noRd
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
