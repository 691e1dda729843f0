from coobs_bullet.cli import main

main()
