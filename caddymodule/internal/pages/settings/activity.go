package settings

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/signin/device"
)

const activityPageSize = 25

type activityPage struct {
	Events        []device.Event
	Newest, Older string // addresses of other pages, if there are any
}

func (s Services) showActivity(r *shell.Request) error {
	cursor := r.Value("cursor")
	list, err := s.Devices.Activity(r.Ctx, r.Principal, account.Page{Cursor: cursor, Limit: activityPageSize})
	if err != nil {
		return err
	}
	page := activityPage{Events: list.Items}
	if cursor != "" {
		page.Newest = r.URL(activityPath)
	}
	if list.Next != "" {
		page.Older = r.URL(activityPath, "cursor", list.Next)
	}
	return r.Show("settings-activity.html", view.Page{Title: "Activity", Data: page})
}
