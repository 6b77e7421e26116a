# Makes inst/extdata/liver.csv.gz from `liver.toxicity` in the Bioconductor package mixOmics:
#
#   Rscript bench/make-data.R FOLDER liver_toxicity
#   Rscript data-raw/liver.R FOLDER

bench <- new.env()
sys.source("bench/sets.R", bench)
liver <- bench$read_set(bench$data_folder(), "liver_toxicity")

# The probes are chosen without looking at any response, so held-out errors stay honest.
expression <- bench$most_variable(liver$x, 1000)
endpoints <- stats::setNames(liver$y, sub("[.].*", "", names(liver$y)))
rats <- data.frame(
  dose = liver$dose, time = liver$time, endpoints, round(expression, 3),
  row.names = rownames(expression), check.names = FALSE
)
write.csv(rats, gzfile("inst/extdata/liver.csv.gz", compression = 9), quote = FALSE)

# liver_toxicity_genes.rds names the probes. It matches the RefSeq accessions, or else the titles,
# of `liver.toxicity$gene.ID` to rat genes, and takes their human orthologs from babelgene.
genes <- bench$read_set(bench$data_folder(), "liver_toxicity_genes")
probes <- genes[match(colnames(expression), genes$probe), ]
probes <- probes[c("probe", "symbol", "human_symbol", "entrez", "title")]
write.csv(probes, gzfile("inst/extdata/liver-probes.csv.gz", compression = 9), row.names = FALSE)
