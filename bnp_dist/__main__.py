import sys

from bnp_dist.cli.main import main

sys.exit(main())
