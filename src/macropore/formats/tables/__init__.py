"""The one way in which tables are read and written, whatever they hold."""
