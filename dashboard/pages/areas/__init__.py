"""The Areas screen: flow between brain areas, and the editor that defines them."""
