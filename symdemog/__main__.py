from symdemog.cli.main import main

main()
