package console

import (
	"net/url"
	"path"
	"strings"

	"ucrigw/gateway/internal/admin"
	"ucrigw/internal/adminapi"
)

type loginPage struct {
	Next, User string
	// Refusal is why the last try failed.
	Refusal  adminapi.Code
	NoAdmins bool
}

func (c *console) loginPage(v *visit) loginPage {
	return loginPage{Next: localPath(v.r.FormValue("next")), User: v.r.PostFormValue("username"), NoAdmins: len(c.service.Config().Admins) == 0}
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
	page := c.loginPage(v)
	if page.Refusal = adminapi.CodeOf(c.logins.Login(v.w, v.r, user, password)); page.Refusal == "" {
		return v.redirect(page.Next)
	}
	v.session = nil
	c.render(v, page.Refusal.HTTPStatus(), "login", page)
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
