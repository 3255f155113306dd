from radioshed.cli.main import main

main()
