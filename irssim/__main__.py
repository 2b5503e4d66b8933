from irssim.cli import main

main(prog_name="irssim")
