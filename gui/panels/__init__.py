"""What surrounds the canvas: gallery, palette, inspector, sliders and problems."""
