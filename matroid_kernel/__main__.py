"""`python -m matroid_kernel` is the `matroid-kernel` command."""

from matroid_kernel.cli.program import run

if __name__ == "__main__":
    run()
