"""A QEMU guest on Debian's kernel, in which the daemon drives emulated PCI NICs through vfio."""
