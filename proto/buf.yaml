version: v2
lint:
  use: [BASIC, COMMENT_MESSAGE, COMMENT_RPC, COMMENT_SERVICE]
  # One flat file is the easiest for a plugin's author to copy.
  except: [PACKAGE_DIRECTORY_MATCH]
