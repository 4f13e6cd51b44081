rules:
  unpinned-uses:
    config:
      policies: # GitHub's and PyPA's own actions may follow a tag; any other needs a commit
        actions/*: ref-pin
        pypa/*: ref-pin
