"""Transfer entropy by a fixed radius (`te_kernel`) and by nearest neighbours (`te_knn`)."""
