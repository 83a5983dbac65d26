from django.urls import path

from community.uploads.views import choices, coverage, held, imports, preview

urlpatterns = [
    path("communities/<int:community_id>/upload/", preview.new_upload, name="new_upload"),
    path("uploads/<int:upload_id>/", preview.preview, name="upload"),
    path("uploads/<int:upload_id>/assign/", choices.assign, name="upload_assign"),
    path("uploads/<int:upload_id>/decide/", choices.decide, name="upload_decide"),
    path("uploads/<int:upload_id>/again/", choices.try_again, name="upload_again"),
    path("uploads/<int:upload_id>/discard/", choices.discard, name="upload_discard"),
    path("uploads/<int:upload_id>/files/<int:file_id>/answer/", choices.answer, name="upload_answer"),
    path("uploads/<int:upload_id>/files/<int:file_id>/correct/", choices.correct, name="upload_correct"),
    path("uploads/<int:upload_id>/files/<int:file_id>/remove/", choices.remove_file, name="upload_remove"),
    path("communities/<int:community_id>/imports/", imports.imports, name="imports"),
    path("imports/<int:import_id>/", imports.import_page, name="import"),
    path("imports/<int:import_id>/undo/", imports.undo_import, name="undo_import"),
    path("imports/<int:import_id>/files/<int:file_id>/", imports.source_file, name="source_file"),
    path("communities/<int:community_id>/held/", held.held_values, name="held_values"),
    path("communities/<int:community_id>/held/decide/", held.decide, name="decide_held_values"),
    path("communities/<int:community_id>/coverage/", coverage.coverage, name="coverage"),
    path("communities/<int:community_id>/coverage/fill/", coverage.fill, name="fill_gaps"),
    path("series/<int:series_id>/", coverage.series_page, name="series_coverage"),
    path("fillings/<int:job_id>/", coverage.filling, name="filling"),
]
