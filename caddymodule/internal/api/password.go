package api

const tagPassword = "Passwords"

func (a *API) mountPassword() {
	route(a, operation{Path: "/password-reset/request", Aliases: []string{"/forgot-password"}, Tag: tagPassword, Access: anyone,
		Summary: "Mail a reset link"}, requestReset)
	route(a, operation{Path: "/password-reset/confirm", Aliases: []string{"/reset-password"}, Tag: tagPassword, Access: anyone,
		Summary: "Set a new password with the mailed token, and end all sessions and API keys"}, confirmReset)
	route(a, operation{Path: "/password/change", Tag: tagPassword, Summary: "Change the caller's password, and end its other sessions"}, changePassword)
}

func requestReset(c *call, in mailRequest) (done, error) {
	return mailed, c.Accounts.RequestReset(c.ctx, c.Host, in.Email, in.Account)
}

type resetRequest struct {
	Token       string `json:"token"`
	NewPassword string `json:"new_password"`
}

type resetBody struct {
	Message string     `json:"message"`
	Refused []teamBody `json:"refused" doc:"The accounts whose policy refused the password, and which keep the old one."`
}

func confirmReset(c *call, in resetRequest) (resetBody, error) {
	reset, err := c.Accounts.ResetPassword(c.ctx, in.Token, in.NewPassword)
	return resetBody{"The password is changed.", shapeTeams(reset.Refused)}, err
}

type changeRequest struct {
	CurrentPassword string `json:"current_password"`
	NewPassword     string `json:"new_password"`
}

func changePassword(c *call, in changeRequest) (done, error) {
	return done{"The password is changed."}, c.SignIn.ChangePassword(c.ctx, c.principal, in.CurrentPassword, in.NewPassword)
}
