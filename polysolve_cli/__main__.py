from polysolve_cli.cli.main import main

main()
