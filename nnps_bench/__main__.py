from nnps_bench.cli.main import main

main()
