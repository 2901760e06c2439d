"""`python -m prefolio_service` is the `prefolio` command."""

from prefolio_service.cli.main import main

if __name__ == "__main__":
    main()
