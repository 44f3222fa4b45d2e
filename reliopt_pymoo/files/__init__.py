"""Reading systems, tables and designs as people save them, and writing files safely."""
