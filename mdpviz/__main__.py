import sys

from mdpviz.cli import main

sys.exit(main())
