"""In a checkout, `python -m app` is the `prefolio` command. No wheel holds this file."""

from prefolio_service.cli.main import main

if __name__ == "__main__":
    main()
