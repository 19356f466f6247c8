"""The one reader of tables, as people save them: text in any dialect, and workbooks."""
