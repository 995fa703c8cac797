from migkit.course._cli import main

raise SystemExit(main())
