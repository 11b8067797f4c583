"""python -m lifetest"""

from lifetest.cli.main import main

if __name__ == "__main__":
    main()
