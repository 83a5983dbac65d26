from django.contrib.auth import views as auth
from django.urls import include, path

from community.accounts.forms import LoginForm
from community.accounts.views import joining, passwords, people, users
from community.site.languages import translated

_people = [
    path("", people.people, name="people"),
    path("colleagues/", people.colleagues, name="colleagues"),
    path("invite/", people.invite_staff, name="invite_staff"),
    path("invite/all/", people.invite_all, name="invite_all"),
    path("invite/members/<int:member_id>/", people.invite_member, name="invite_member"),
    path("invite/microgrids/<int:microgrid_id>/", people.invite_holder, name="invite_holder"),
    path("invite/<int:invitation_id>/withdraw/", people.withdraw, name="withdraw_invitation"),
    path("roles/<int:role_id>/", people.change_role, name="change_role"),
    path("members/<int:member_id>/unlink/", people.unlink_member, name="unlink_member"),
    path("users/<int:user_id>/password/", people.reset_password, name="people_password_link"),
]
urlpatterns = [
    path("login/", translated(auth.LoginView.as_view(authentication_form=LoginForm)), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/", translated(passwords.account), name="account"),
    path("account/language/", passwords.choose_language, name="choose_language"),
    path("password/", translated(passwords.PasswordChange.as_view()), name="password_change"),
    path("password/forgotten/", translated(passwords.forgotten), name="password_forgotten"),
    path("reset/<str:secret>/", translated(passwords.reset), name="password_reset"),
    path("invitations/<str:secret>/", translated(joining.join), name="invitation"),
    path("communities/<int:community_id>/people/", include(_people)),
    path("users/", users.users, name="users"),
    path("users/new/", users.new_user, name="new_user"),
    path("users/<int:user_id>/", users.user_page, name="user"),
    path("users/<int:user_id>/role/", users.give_role, name="user_role"),
    path("users/<int:user_id>/password/", users.reset_password, name="user_password_link"),
    path("users/<int:user_id>/delete/", users.delete_user, name="delete_user"),
]
