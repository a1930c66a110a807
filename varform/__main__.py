"""`python -m varform` is the same as `varform`."""

from varform.cli import main

if __name__ == "__main__":
    main()
