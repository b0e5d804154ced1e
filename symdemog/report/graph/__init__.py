"""The life-cycle graph: one layout, drawn as TikZ, DOT, SVG or on Matplotlib axes."""
