from hen_retrofit.cli.main import main

main()
