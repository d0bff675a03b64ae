"""The Flow screen: choosing and running an analysis, and its heatmap, matrix, graph, ranking and pairs."""
