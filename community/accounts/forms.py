"""The forms for logging in, for invitations and for accounts."""

from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.contrib.auth.forms import AuthenticationForm, UserCreationForm
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from community.site.forms import OnceField
from microgrids import limits
from microgrids.models import Community, Role
from microgrids.versioned_form import VersionedForm
from solver.messages import Message

PASSWORD_HELP = _("At least 8 characters. Not a common one, not only digits, and unlike your name.")
_USERNAME_HELP = _("For logging in. Letters, digits and @ . + - _ with no spaces.")
_EMAIL_HELP = _("Optional. A link goes here if the password is forgotten.")


def with_short_help(form: forms.BaseForm) -> Any:
    """Put the password's rules into one line. Django's list of them fills a phone's screen."""
    for name, field in form.fields.items():
        if name.endswith(("password1", "password2")):
            field.help_text = PASSWORD_HELP if name.endswith("1") else ""
    return form


class LoginForm(AuthenticationForm):
    error_messages = AuthenticationForm.error_messages | {
        "invalid_login": _("That name and password don't match. Capitals count in both.")
    }


class NewAccountForm(UserCreationForm):
    class Meta:
        model = User
        fields = ("username", "email")
        help_texts = {"username": _USERNAME_HELP, "email": _EMAIL_HELP}


class EmailForm(forms.Form):
    """Changes one's own address. It asks for the password, which that address could reset."""

    email = forms.EmailField(label=_("Email address"), required=False, max_length=254, help_text=_EMAIL_HELP)
    password = forms.CharField(
        label=_("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, request: HttpRequest, user: User) -> None:
        super().__init__(request.POST or None, initial={"email": user.email})
        self.request, self.user = request, user

    def clean_password(self) -> None:
        if not authenticate(
            self.request, username=self.user.username, password=self.cleaned_data["password"]
        ):
            raise forms.ValidationError(_("That isn't your password."))


class InviteForm(forms.Form):
    email = forms.EmailField(label="Email address", required=False, max_length=limits.NAME_LENGTH)
    once = OnceField()


class InviteStaffForm(InviteForm):
    kind = forms.ChoiceField(
        label="Role",
        initial=Role.VIEWER,
        widget=forms.RadioSelect,
        choices=[
            (kind, format_html("<span>{}<small>{}</small></span>", kind.capitalize(), summary))
            for kind, summary in (
                (Role.VIEWER, "Reads every member's plans, data and statements, and changes nothing."),
                (Role.TREASURER, "Bills, collects and pays out, and sees no plans and no devices."),
                (Role.OPERATOR, "Does all of that, and also edits the community, plans and invites."),
            )
        ],
    )
    field_order = ["kind"]


class UserForm(VersionedForm, forms.ModelForm):
    once = OnceField()

    class Meta:
        model = User
        fields = ("username", "email", "is_active", "is_superuser")
        labels = {"is_active": "May log in", "is_superuser": "Superuser"}
        help_texts = {
            "username": _USERNAME_HELP,
            "email": _EMAIL_HELP,
            "is_active": "Turning this off ends the account's sessions, API tokens and open links for good.",
            "is_superuser": "Operates every community, creates new ones and manages users.",
        }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.remember(self.initial)

    def clean_username(self) -> str:
        name = self.cleaned_data["username"]
        if User.objects.filter(username__iexact=name).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError(
                str(Message("account.name_taken", "A user with that username already exists."))
            )
        return name


class RoleForm(forms.Form):
    community = forms.ModelChoiceField(Community.objects.all())
    kind = forms.ChoiceField(
        label="Role",
        required=False,
        choices=[*Role.KINDS, ("", "No role")],
        initial=Role.OPERATOR,
    )
