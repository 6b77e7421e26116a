# Each sample's model is a centre near its own features.
clustering_family <- list(name = "clustering", supervised = FALSE, irls_loss = 2L)
