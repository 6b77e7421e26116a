# Gene sets in any of their usual forms, as a named list of their genes' names.

# Read the argument `sets`. Of a table's columns, the genes are those that hold most of `known`.
read_sets <- function(sets, known) {
  if (inherits(sets, "DataFrame") || is.matrix(sets)) sets <- as.data.frame(sets)
  if (is.character(sets) && length(sets) == 1 && !is.na(sets)) {
    sets <- read_gmt(sets)
  } else if (is.data.frame(sets)) {
    sets <- table_sets(sets, known)
  } else if (inherits(sets, c("GeneSetCollection", "GeneSet"))) {
    members <- if (inherits(sets, "GeneSet")) list(sets) else sets@.Data
    sets <- lapply(members, function(set) set@geneIds)
    names(sets) <- vapply(members, function(set) as.character(set@setName), "")
  } else if (inherits(sets, "List")) {
    sets <- as.list(sets)
  }
  is_genes <- function(set) is.null(set) || is_text(set) || is.numeric(set)
  if (!is.list(sets) || length(sets) == 0 || !all(vapply(sets, is_genes, NA))) {
    abort(
      "`sets` is %s; give a named list of genes, the path of a .gmt file, a GeneSetCollection, or a
      table of set and gene.", describe(sets)
    )
  }
  names <- gene_names(methods::allNames(sets))
  if (!all(nzchar(names))) {
    abort("`sets` has no name for set %d; name every set.", which(!nzchar(names))[1])
  }
  genes <- gene_names(unlist(lapply(sets, as_labels, digits = 15), use.names = FALSE))
  set <- factor(rep(seq_along(sets), lengths(sets)), seq_along(sets))
  sets <- stats::setNames(lapply(split(genes[nzchar(genes)], set[nzchar(genes)]), unique), names)
  sets <- sets[!(duplicated(names) & duplicated(Map(c, names, sets)))]
  if (anyDuplicated(names(sets))) {
    abort(
      "`sets` has different sets that share the name(s) %s; give each a name of its own.",
      enumerate(repeated_values(names(sets)))
    )
  }
  sets
}

# Names without the spaces and quotes that spreadsheets put around them. A missing one is "".
gene_names <- function(values) {
  distinct <- unique(values)
  text <- as_utf8(as_labels(distinct, digits = 15))
  text <- gsub("^[\\h\"\u200b]+|[\\h\"\u200b]+$", "", text, perl = TRUE)
  replace(text, is.na(text), "")[match(values, distinct)]
}

# The sets of a table with a row for each set and gene.
table_sets <- function(table, known) {
  table <- Filter(is.atomic, as.list(table))
  set <- if (length(table) > 2) stats::na.omit(match(c("gs_name", "set", "term"), names(table)))[1]
  if (length(table) < 2 || anyNA(set)) {
    abort("`sets` has %d column(s); give two, of the set and the gene.", length(table))
  }
  found <- vapply(table, function(column) {
    sum(lower_ascii(gene_names(unique(column))) %in% lower_ascii(known))
  }, 0)
  # Where no column matches, the last is as good as any for the message that follows.
  gene <- max(which(replace(found, set, -1) == max(replace(found, set, -1))))
  names <- gene_names(table[[set %||% (3 - gene)]])
  split(table[[gene]], factor(names, setdiff(names, "")))
}

# Read a .gmt file: on each line a set's name, its description, and its genes.
read_gmt <- function(path) {
  if (!file.exists(path) || dir.exists(path)) {
    abort("`sets` is \"%s\", which is no file; give the path of a .gmt file, or a list.", path)
  }
  lines <- text_lines(path)
  numbers <- grep("^[\\h\",;]*(#|$)", lines, perl = TRUE, invert = TRUE)
  lines <- lines[numbers]
  # A spreadsheet may have saved the tabs as semicolons or commas.
  separator <- Find(function(mark) any(grepl(mark, lines, fixed = TRUE)), c("\t", ";", ","))
  fields <- lapply(lines, split_fields, separator %||% "\t")
  genes <- lapply(fields, `[`, -(1:2))
  if (sum(lengths(genes)) == 0) {
    abort(
      "`sets` is \"%s\", in which no line has a name, a description and genes, between tabs; give a
      .gmt file, or read a table of set and gene into a data frame.", path
    )
  }
  unsplit <- which(lengths(fields) == 1 & lengths(gregexpr(" +", lines)) > 1)
  if (length(unsplit) > 0) {
    warn(
      "Line %d of `sets` has no tabs, and so no genes; if it is a set, put tabs between them.",
      numbers[unsplit[1]]
    )
  }
  # Enrichr's files give each gene a weight.
  genes <- lapply(genes, sub, pattern = ",[0-9.]+$", replacement = "")
  stats::setNames(genes, vapply(fields, `[`, "", 1))[lengths(fields) > 1]
}

# The fields of a line, of which those in quotes may hold the separator.
split_fields <- function(line, separator) {
  if (!grepl("\"", line, fixed = TRUE)) return(strsplit(line, separator, fixed = TRUE)[[1]])
  strsplit(line, paste0("\"[^\"\t]*\"(*SKIP)(*FAIL)|", separator), perl = TRUE)[[1]]
}

# The lines of a text file, which may be compressed, in UTF-8, UTF-16 or a Windows encoding.
text_lines <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  bytes <- raw()
  while (length(more <- readBin(connection, "raw", 1e7)) > 0) bytes <- c(bytes, more)
  mark <- paste(utils::head(bytes, 2), collapse = "")
  if (mark %in% c("fffe", "feff")) {
    from <- if (mark == "fffe") "UTF-16LE" else "UTF-16BE"
    bytes <- iconv(list(bytes), from, "UTF-8", toRaw = TRUE)[[1]] %||% bytes
  }
  if (any(bytes == 0)) abort("`sets` is \"%s\", which is not text; save it as a .gmt file.", path)
  text <- gsub("\ufeff|\u001a", "", as_utf8(rawToChar(bytes)), perl = TRUE)
  strsplit(chartr("\r", "\n", gsub("\r\n", "\n", text, fixed = TRUE)), "\n", fixed = TRUE)[[1]]
}
