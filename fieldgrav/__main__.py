from fieldgrav.cli import main

main()
