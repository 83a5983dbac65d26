"""Django's settings. All that differs between sites comes from the environment."""

import datetime as dt
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from community.site import environment
from community.site.caching import keep_libraries_cached
from community.site.theme import UNFOLD as UNFOLD
from solver.errors import InputError
from solver.messages import Message

DATA_DIR = environment.data_folder()
DEBUG = environment.flag("COMMONWATT_DEBUG")
SECRET_KEY = environment.secret_key(DATA_DIR)
DATABASES = {"default": environment.database(DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REDIS_URL = environment.redis_url()
WORKERS = environment.workers(DATABASES["default"])

_public = environment.address("COMMONWATT_URL", "https", "http")
if _public and _public.path.strip("/"):
    raise InputError(
        Message(
            "setting.url_with_path", "COMMONWATT_URL can't have a path: the site needs a host name of its own"
        )
    )
PUBLIC_URL = f"{_public.scheme}://{_public.netloc}" if _public else ""
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *([_public.hostname] if _public else [])]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if _public else []
BEHIND_HTTPS_PROXY = PUBLIC_URL.startswith("https:")
if BEHIND_HTTPS_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]

_mail = environment.address("COMMONWATT_EMAIL_URL", "smtp", "smtp+tls", "smtps")
EMAIL_IS_SET_UP = _mail is not None
DEFAULT_FROM_EMAIL = environment.text(
    "COMMONWATT_EMAIL_FROM", f"commonwatt@{ALLOWED_HOSTS[-1 if _public else 0]}"
)
EMAIL_BACKEND = "community.site.mail_backend.EmailBackend"
EMAIL_TIMEOUT = 20
if _mail:
    if not _public:
        raise InputError(
            Message(
                "setting.email_without_url",
                "COMMONWATT_EMAIL_URL needs COMMONWATT_URL too, for the links in the emails",
            )
        )
    EMAIL_HOST = _mail.hostname
    EMAIL_PORT = _mail.port or {"smtp": 25, "smtp+tls": 587, "smtps": 465}[_mail.scheme]
    EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_mail.username or ""), unquote(_mail.password or "")
    EMAIL_USE_TLS, EMAIL_USE_SSL = _mail.scheme == "smtp+tls", _mail.scheme == "smtps"

# By a service's key, the address of a mirror or of one's own instance.
SERVICE_URLS = environment.named_addresses("COMMONWATT_SERVICE_URLS")

INSTALLED_APPS = [
    "community",
    "community.accounts",
    "community.api",
    "community.automation",
    "community.backtests",
    "community.billing",
    "community.dashboards",
    "community.derived_load",
    "community.forecasts",
    "community.jobs",
    "community.measured",
    "community.members",
    "community.payments",
    "community.runs",
    "community.studies",
    "community.uploads",
    "microgrids",
    "unfold.apps.BasicAppConfig",
    "unfold.contrib.filters",
    "unfold.contrib.simple_history",
    "microgrids.apps.OperatorAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_plotly_dash.apps.DjangoPlotlyDashConfig",
    "axes",
    "ninja",
    "simple_history",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "community.site.middleware.StorageFaults",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "community.site.urls"
WSGI_APPLICATION = "community.site.wsgi.application"

# A wheel carries these two folders inside the `community` app, where Django finds them by itself.
_checkout = Path(__file__).resolve().parents[2]
_in_checkout = (_checkout / "manage.py").exists()
TEMPLATES: list[dict[str, Any]] = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_checkout / "templates"] if _in_checkout else [],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "community.site.theme.page_context",
            ]
        },
    }
]
FORM_RENDERER = "community.site.forms.Renderer"
STATIC_URL = "/static/"
STATIC_ROOT = DATA_DIR / "static"
STATICFILES_DIRS = [_checkout / "static"] if _in_checkout else []
STATICFILES_FINDERS = [
    "django.contrib.staticfiles.finders.FileSystemFinder",
    "django.contrib.staticfiles.finders.AppDirectoriesFinder",
    "django_plotly_dash.finders.DashComponentFinder",
]
WHITENOISE_ADD_HEADERS_FUNCTION = keep_libraries_cached
PLOTLY_COMPONENTS = ["dpd_components", "dash_ag_grid"]
PLOTLY_DASH = {"serve_locally": True}

LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "start"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = dt.timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "community.accounts.addresses.client_address"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "registration/locked_out.html"
AXES_ENABLE_ADMIN = AXES_VERBOSE = False
AXES_DISABLE_ACCESS_LOG = True

MAX_REQUEST_BYTES, MAX_API_REQUEST_BYTES = 512 * 2**20, 8 * 2**20
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 50_000
DATA_UPLOAD_MAX_NUMBER_FILES = 2_000

LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"
DATE_FORMAT, DATETIME_FORMAT, TIME_FORMAT = "j M Y", "j M Y, H:i", "H:i"
DATE_INPUT_FORMATS = ["%Y-%m-%d"]
FIRST_DAY_OF_WEEK = 1

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"()": "community.site.logs.LineFormatter"}},
    "filters": {"quiet": {"()": "community.site.logs.WithoutNoise"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line", "filters": ["quiet"]}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "community": {
            "level": environment.choice("COMMONWATT_LOG_LEVEL", "INFO", "DEBUG", "WARNING", "ERROR")
        },
        "django": {"handlers": [], "level": "WARNING"},
        "waitress.queue": {"level": "ERROR"},
    },
}
