"""The training of Walknet's swing nets and target nets."""
