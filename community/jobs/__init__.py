"""Background work as visible records.

A job is a list of steps in the database. A Celery message carries no work of its own: it tells a worker to
take the next step that is due. So a lost or repeated message does no harm, and the order is the database's
to choose.
"""
