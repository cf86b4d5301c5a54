"""`python -m matroid_kernel` is the `matroid-kernel` command."""

from matroid_kernel.cli.program import main

if __name__ == "__main__":
    raise SystemExit(main())
