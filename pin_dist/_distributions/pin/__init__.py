"""The distribution of one phase. `law` holds its class; the rest are its kernels."""
