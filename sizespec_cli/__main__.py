"""`python -m sizespec_cli` is the `sizespec` command."""

from sizespec_cli.cli.main import main

if __name__ == "__main__":
    main()
