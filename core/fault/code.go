package fault

// Code names a kind of error. Clients and tests match on it, so a released code never changes.
type Code string

// Requests that cannot be read or served.
const (
	BadRequest           Code = "bad_request"
	MalformedJSON        Code = "malformed_json"
	UnsupportedMediaType Code = "unsupported_media_type"
	BodyTooLarge         Code = "body_too_large"
	ValidationFailed     Code = "validation_failed"
	NotFound             Code = "not_found"
	MethodNotAllowed     Code = "method_not_allowed"
	Conflict             Code = "conflict"
	RateLimited          Code = "rate_limited"
	Busy                 Code = "busy"
	StoreUnavailable     Code = "store_unavailable"
	Internal             Code = "internal"
)

// Refusals of the gate.
const (
	Unauthenticated Code = "unauthenticated"
	Forbidden       Code = "forbidden"
	WrongAccount    Code = "wrong_account"
	CSRFFailed      Code = "csrf_failed"
	AccountNotFound Code = "account_not_found"
	AccountRequired Code = "account_required"
	AccountInactive Code = "account_inactive"
)

// Registration and first factors.
const (
	InvalidCredentials Code = "invalid_credentials" //nolint:gosec // an error code, not a credential
	InvalidToken       Code = "invalid_token"
	InvalidTicket      Code = "invalid_ticket"
	InvalidCode        Code = "invalid_code"
	EmailNotVerified   Code = "email_not_verified"
	EmailTaken         Code = "email_taken"
	SlugTaken          Code = "slug_taken"
	SignupClosed       Code = "signup_closed"
	WeakPassword       Code = "weak_password"
	LockedOut          Code = "locked_out"
	MethodRefused      Code = "sign_in_method_not_allowed"
	SignInRequired     Code = "sign_in_required"
)

// Steps of a sign-in.
const (
	TOTPRequired           Code = "totp_required"
	PasskeyRequired        Code = "passkey_required"
	MFAEnrollmentRequired  Code = "mfa_enrollment_required"
	DeviceApprovalRequired Code = "device_approval_required"
	ApprovalPending        Code = "approval_pending"
	SessionActive          Code = "session_active"
	LoginDenied            Code = "login_denied"
	RecentSignInRequired   Code = "recent_sign_in_required"
)

// Single sign-on.
const (
	ProviderNotFound    Code = "provider_not_found"
	ProviderUnavailable Code = "provider_unavailable"
	ProviderRefused     Code = "provider_refused"
	InvalidState        Code = "invalid_state"
	InvalidIdentity     Code = "invalid_identity"
)
