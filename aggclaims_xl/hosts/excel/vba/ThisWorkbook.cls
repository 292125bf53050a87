Option Explicit

Private WithEvents watched As Application
Private described As Boolean
Private waiting As Workbook

Public Sub WatchOpenings()
    Set watched = Application
End Sub

Private Sub Workbook_Open()
    Dim book As Workbook

    WatchOpenings
    described = AggDescribed()
    For Each book In Application.Workbooks
        AggRepairBook book
    Next book
End Sub

Private Sub watched_WorkbookOpen(ByVal Wb As Workbook)
    ' A workbook that is leaving Protected View cannot be changed until it has been activated.
    If Application.ProtectedViewWindows.Count > 0 Then
        Set waiting = Wb
    Else
        AggRepairBook Wb
    End If
    AggMendPassedOver
End Sub

Private Sub watched_AfterCalculate()
    AggMendPassedOver
End Sub

Private Sub watched_WorkbookActivate(ByVal Wb As Workbook)
    Dim book As Workbook

    If Not described Then described = AggDescribed()
    If waiting Is Nothing Then Exit Sub
    Set book = waiting
    Set waiting = Nothing
    AggRepairBook book
    AggMendPassedOver
End Sub
