from episieve.cli.main import main

main()
