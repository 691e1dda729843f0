"""The interactive replay: one offline page that shows a run or an audited log."""
