package console

import (
	"errors"
	"net/url"
	"path"
	"strings"

	"ucrigw/gateway/internal/admin"
	"ucrigw/internal/adminapi"
)

type loginPage struct {
	Next, User string
	// Refusal is why the last try failed, as the end of a text's key.
	Refusal  string
	NoAdmins bool
	// Provider is the name of the OpenID provider, if there is one.
	Provider string
}

func (c *console) loginPage(v *visit) loginPage {
	settings := c.service.Config()
	page := loginPage{
		Next: localPath(v.r.FormValue("next")), User: v.r.PostFormValue("username"),
		NoAdmins: len(settings.Admins) == 0 && settings.LDAP == nil && settings.OIDC == nil,
	}
	if settings.OIDC != nil {
		page.Provider = settings.OIDC.Name
	}
	return page
}

func (c *console) loginForm(v *visit) error {
	if ticket := v.r.FormValue("ticket"); ticket != "" {
		return c.admit(v, admin.TicketUser, ticket)
	}
	if v.session != nil {
		return v.redirect(localPath(v.r.FormValue("next")))
	}
	return c.show(v, "login", c.loginPage(v), nil)
}

func (c *console) login(v *visit) error {
	return c.admit(v, v.r.PostFormValue("username"), v.r.PostFormValue("password"))
}

func (c *console) admit(v *visit, user, password string) error {
	return c.proceed(v, localPath(v.r.FormValue("next")), c.logins.Login(v.w, v.r, user, password))
}

func (c *console) startOIDC(v *visit) error {
	page, err := c.logins.StartOIDC(v.w, v.r, localPath(v.r.FormValue("next")))
	return c.proceed(v, page, err)
}

func (c *console) finishOIDC(v *visit) error {
	next, err := c.logins.FinishOIDC(v.w, v.r)
	return c.proceed(v, localPath(next), err)
}

// proceed leads on after a step of a login, or else shows the form again with the refusal.
func (c *console) proceed(v *visit, to string, refusal error) error {
	page, code := c.loginPage(v), adminapi.CodeOf(refusal)
	switch {
	case refusal == nil:
		return v.redirect(to)
	case errors.Is(refusal, admin.ErrProviderDown):
		page.Refusal = "provider_down"
	case code == adminapi.NotFound:
		return refusal
	default:
		page.Refusal = string(code)
	}
	v.session = nil
	c.render(v, code.HTTPStatus(), "login", page)
	return nil
}

func (c *console) logout(v *visit) error {
	c.logins.Logout(v.w, v.r, v.session)
	return v.redirect("/login")
}

// localPath keeps only what cannot lead to another site.
func localPath(address string) string {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host != "" || !strings.HasPrefix(parsed.Path, "/") {
		return "/"
	}
	return (&url.URL{Path: path.Clean(parsed.Path), RawQuery: parsed.Query().Encode()}).String()
}
