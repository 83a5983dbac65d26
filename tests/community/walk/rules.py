"""Who may read each route, and who may change something through it. A new route needs a line here."""

from dataclasses import dataclass

from django.contrib import admin

from community.dashboards.boards.board import ALL as BOARDS
from community.files.plan_files import FILE_NAMES
from microgrids.models import DEVICE_MODELS, Member, Microgrid
from tests.dashing import callbacks

HABITS = {f"member_{kind}": model for kind, model in DEVICE_MODELS.items() if model.spec.habits}

# The addresses are Alder's. `holder` is its member whose home they name, and `leaver` held it before.
# `outsider` operates and lives in Birch. `auditor` operates Birch and is a viewer of Alder.
NOBODY = frozenset()
SUPERUSER = frozenset({"superuser"})
OPERATORS = SUPERUSER | {"operator"}
VIEWERS = OPERATORS | {"viewer", "auditor"}
BILLERS = OPERATORS | {"treasurer"}
BOOKS = VIEWERS | BILLERS
ANY_OPERATOR = OPERATORS | {"outsider", "auditor"}
ANY_BILLER = ANY_OPERATOR | BILLERS
HOLDER = frozenset({"holder"})
LOGGED_IN = BOOKS | HOLDER | {"leaver", "neighbour", "outsider", "stranger"}
EVERYONE = LOGGED_IN | {"anonymous"}

# The start of the IBAN of the member next door, whole and in fours.
IBAN = ("at611904", "at61 1904")
# The words that no response to each visitor may hold.
SECRETS = {
    "anonymous": ("alder", "birch"),
    "stranger": ("alder", "birch"),
    "holder": ("birch", "nextdoor", "leaver"),
    "leaver": ("birch", "nextdoor", "homestead holder", "homestead-holder"),
    "neighbour": ("birch", "homestead", *IBAN),
    "viewer": ("birch", *IBAN),
    "treasurer": ("birch", "holder car", "holder dryer", "nextdoor battery", "nextdoor van"),
    "operator": ("birch",),
    "outsider": ("alder",),
    "auditor": IBAN,
    "superuser": (),
}


@dataclass(frozen=True)
class Rule:
    read: frozenset = NOBODY
    write: frozenset = NOBODY


def _page(read):
    return Rule(read)


def _form(who):
    return Rule(who, who)


def _button(who):
    return Rule(write=who)


_ROUTES = {
    _page(EVERYONE): "healthz admin:login api:openapi-json api:openapi-view",
    _form(EVERYONE): "login password_forgotten password_reset invitation",
    _page(LOGGED_IN): """
        start member_home first_steps the_django_plotly_dash:app-layout
        the_django_plotly_dash:app-dependencies api:list_communities api:list_microgrids api:list_statements
    """,
    _form(LOGGED_IN): "account password_change tokens",
    _button(LOGGED_IN): "logout choose_language",
    _page(HOLDER): "member_page",
    _form(HOLDER): " ".join(["my_readings", *HABITS]),
    _button(HOLDER): " ".join(["member_plan_again revoke_token", *(f"{route}_day" for route in HABITS)]),
    _page(VIEWERS | HOLDER): "api:get_setpoints api:get_plan api:get_prices",
    _page(
        BOOKS | HOLDER
    ): "document_pdf statement_pdf statement_detail api:get_statement api:get_statement_pdf",
    _page(BOOKS): """
        home to_do settlements settlement settlement_rules settlement_changes settlement_file bill_pdf
        bill_detail bill_document community_account
    """,
    _form(BILLERS): """
        new_settlement issue_settlement correct_settlement issuer
        reminders letters new_sepa_file bank_statements bank_details member_account holder_account
        admin:microgrids_billingterms_change admin:microgrids_billingterms_delete
    """,
    Rule(BOOKS, BILLERS): "settlement_invoices",
    _button(BILLERS): """
        choose_rule discard_settlement remove_manual_line
        move_letters answer_bank_lines reverse_payment withdraw_sepa_file drop_order
    """,
    _button(OPERATORS | HOLDER): "api:push_readings api:push_states",
    _page(BILLERS): """
        open_items open_items_file letters_to_print reminder_pdf sepa_files sepa_file sepa_xml
        bank_statement bank_details_file journal admin:microgrids_billingterms_history
    """,
    _page(VIEWERS): """
        readiness runs run run_overview run_schedule run_exchanges run_costs
        report_file tomorrows_plan run_changes api:list_changes
        run_files run_results run_inputs run_file job_progress
        imports import held_values source_file coverage series_coverage filling
        forecasts backtests backtest backtest_figures run_compare what_if what_if_costs
        what_if_changes method_study purchase_sizes
        api:get_run api:list_schedules api:list_trades api:list_costs api:list_warnings api:list_connection
    """,
    _form(VIEWERS): "measured latest_measured yearly_report",
    _button(VIEWERS): "the_django_plotly_dash:app-update-component",
    Rule(VIEWERS, OPERATORS): """
        purchases purchase
        alerts run_replans what_ifs method_studies api:list_series api:push_series api:list_runs api:start_run
    """,
    _page(OPERATORS): "people colleagues export_scenario upload members_template",
    _form(OPERATORS): """
        hand_over hand_over_member
        invite_staff invite_member invite_holder new_run automation add_feed new_upload add_members
        new_backtest admin:microgrids_microgrid_copy
    """,
    _button(OPERATORS): """
        invite_all withdraw_invitation change_role unlink_member people_password_link
        publish_run plan_again look_ahead
        stop_run delete_run job_cancel fetch_feed switch_weather
        upload_assign upload_decide upload_again upload_discard upload_answer upload_correct upload_remove
        decide_held_values
        undo_import fill_gaps delete_backtest delete_what_if delete_variant delete_method_study
        delete_purchase api:start_replan api:publish_run
    """,
    _page(ANY_OPERATOR): """
        admin:index admin:app_list admin:autocomplete admin:microgrids_chargereport_stores
        admin:microgrids_billingterms_shortcut admin:microgrids_microgrid_estimate
    """,
    _page(ANY_BILLER): "admin:jsi18n admin:microgrids_billingterms_lookup",
    _form(ANY_BILLER): "admin:microgrids_billingterms_changelist admin:microgrids_billingterms_add",
    _button(ANY_OPERATOR): "admin:logout",
    _page(SUPERUSER): "status users",
    _form(SUPERUSER): """
        new_user user import_scenario new_feed edit_feed
        admin:microgrids_community_add admin:microgrids_community_delete
    """,
    _button(SUPERUSER): "user_role user_password_link delete_user delete_feed",
    _page(NOBODY): """
        api_unknown api:api-root the_django_plotly_dash:app-main
        admin:unknown admin:microgrids_chargereport_history
    """,
}
_ADMIN_ACTIONS = {
    "changelist": _form(ANY_OPERATOR),
    "add": _form(ANY_OPERATOR),
    "change": _form(OPERATORS),
    "delete": _form(OPERATORS),
    "history": _page(OPERATORS),
    # Django's redirect from a row's bare address to its form, which looks nothing up.
    "shortcut": _page(ANY_OPERATOR),
}
RULES = {
    f"admin:microgrids_{model}_{action}": rule
    for model in (
        "community",
        "microgrid",
        "member",
        "series",
        "tariff",
        "link",
        "chargereport",
    )
    for action, rule in _ADMIN_ACTIONS.items()
} | {route: rule for rule, routes in _ROUTES.items() for route in routes.split()}


def variants(route, village):
    """What to send to a route: parameters other than the village's `ids`, and a `query` or a `body`."""
    community = village.community
    match route:
        case "run_file":
            return [{"name": name} for name in FILE_NAMES]
        case "settlement_file":
            names = (
                "statements.csv",
                "statements.xlsx",
                "statements.pdf",
                "statements.zip",
                "detail.csv",
                "trades.csv",
                "invoices.csv",
                "invoices.zip",
            )
            return [{"name": name} for name in names]
        case "bill_document":
            return [{"kind": "invoice", "settlement_id": one.pk} for one in (village.issued, village.draft)]
        case "report_file":
            return [{"year": "2025", "kind": kind} for kind in ("pdf", "xlsx")]
        case "members_template":
            return [{"kind": kind} for kind in ("csv", "xlsx")]
        case "admin:microgrids_microgrid_estimate":
            return [{"kind": "heat_pump"}]
        case "source_file":
            return [{"file_id": village.imported.upload.files.get().pk}]
        case "choose_rule" | "issue_settlement" | "discard_settlement":
            return [{"settlement_id": village.draft.pk, "body": {"rule": "keys"}}]
        case "invite_member":
            return [{"member_id": Member.objects.get(microgrid__community=community, user=None).pk}]
        case "new_sepa_file":
            return [{"kind": kind} for kind in ("debits", "transfers")]
        case "invite_holder" | "holder_account":
            return [{"microgrid_id": Microgrid.objects.get(community=community, members=None).pk}]
        case "method_study" | "delete_method_study":
            return [{"study_id": village.method_study.pk}]
        case "purchase" | "purchase_sizes" | "delete_purchase":
            return [{"study_id": village.purchase.pk}]
        case "run_compare":
            return [{"query": {"against": village.ids["against_id"]}}]
        case "filling":
            return [{"job_id": village.filling.pk}]
        case "change_role":
            return [{"body": {"kind": "operator"}}]
        case _ if model := HABITS.get(route.removesuffix("_day")):
            device = model.objects.get(microgrid=village.home)
            return [{"device_id": device.pk, "exception_id": device.exceptions.get().pk}]
        case "the_django_plotly_dash:app-update-component":
            address = {"member": village.nextdoor.name, "against": str(village.ids["against_id"])}
            return [
                {"ident": view, "body": body}
                for view in BOARDS
                for _, body in callbacks(village.run, [view], **address)
            ]
        case _ if route.startswith("the_django_plotly_dash:"):
            return [{"ident": view} for view in BOARDS]
        case "admin:microgrids_billingterms_lookup":
            return [
                {"query": {"app_label": "microgrids", "model_name": model, "field_name": field}}
                for model, field in (("billingshare", "microgrid"), ("billingterms", "consumer_price_series"))
            ]
        case "admin:autocomplete":
            return [{"query": query} for query in _look_ups()]
        case _ if route.startswith("admin:"):
            row = village.rows.get(route.split("_")[1]) if route.count("_") > 1 else None
            return [{"object_id": row and row.pk, "app_label": "microgrids", "url": "nothing"}]
    return [{}]


def _look_ups():
    """Each field that the admin fills by searching."""
    forms = [*admin.site._registry.values()]
    forms += [inline(form.model, admin.site) for form in forms for inline in form.inlines]
    return [
        {"app_label": "microgrids", "model_name": form.model._meta.model_name, "field_name": field}
        for form in forms
        for field in form.autocomplete_fields
    ]
