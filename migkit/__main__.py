from migkit._cli import main

raise SystemExit(main())
