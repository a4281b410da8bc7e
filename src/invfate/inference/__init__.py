"""Problems, estimators and results. Nothing here knows any chemistry."""
