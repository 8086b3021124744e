package message

// The properties by which a config tells a listener not to acknowledge its message. Whichever message of an
// exchange sets one, in the default or the axis2 scope, the listener finds it in the operation scope.
const (
	RollbackOnly      = "SET_ROLLBACK_ONLY"
	RequeueOnRollback = "SET_REQUEUE_ON_ROLLBACK"
	Recover           = "SET_RECOVER"
)

func isForListener(scope Scope, name string) bool {
	return (scope == Default || scope == Axis2) && (name == RollbackOnly || name == RequeueOnRollback || name == Recover)
}
